<t:set xmlns:t="urn:t"><xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" id="d"/><rows><a>1</a></rows></t:set>
