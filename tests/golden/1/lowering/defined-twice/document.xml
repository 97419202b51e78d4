<t:r xmlns:t="urn:t"><one>1</one><both>3</both><two>2</two></t:r>
