<p:r xmlns:p="urn:a" xmlns:q="urn:a" xmlns="u&amp;v" xmlns:unused="urn:example:é:1" xmlns:near="urn:example:è:1" p:k="1" k="2" xml:lang="fi">
  <q:item q:k="p:name"/>
  <item xmlns=""><p:item xmlns:p="urn:b"><p:item/></p:item><p:item/></item>
  <é.ü xmlns:xml="http://www.w3.org/XML/1998/namespace" xml:space="preserve"> </é.ü>
  <a-name-that-is-longer-than-thirty-two-bytes/>
</p:r>
