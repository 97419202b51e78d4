<order xmlns="urn:shop" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="FI0042" currency="EUR">
  <placed>2024-03-01T18:00:00+02:00</placed>
  <item line="1"><count>3</count><price>1.50</price></item>
  <gift line="2" xsi:type="Marked" mark="0AFF"><price>0</price><count>1</count></gift>
  <note xsi:nil="true"/>
</order>
