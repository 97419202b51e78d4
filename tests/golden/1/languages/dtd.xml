<a xmlns:p="urn:p">t<b see="x"/><p:i><b id="x"/></p:i></a>
