<?xml version='1.0' standalone='no'?>
<!-- before --><?first?>
<!DOCTYPE r PUBLIC "-//Example//DTD r//EN" 'say "r".dtd' [
  <!-- a ] in a comment, and a ' too -->
  <?in subset ]>?>
  <!ELEMENT r (#PCDATA|b)*>
  <!ENTITY % declarations "<!ENTITY bold '<b>&word;</b>'>">
  <!ENTITY word "a&#38;#60;b">
  %declarations;
  <!ENTITY chapter SYSTEM "chapter.xml">
  <!ATTLIST b weight NMTOKENS "  very   heavy " xmlns:d CDATA #FIXED "urn:d">
]>
<r title="&word; &amp; &outside;">x &bold; y&nbsp;&chapter;<!----><?pi  data? >?></r>
<!-- after -->
