<list>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="b">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
  <item kind="a">
    <p:x xmlns:p="urn:a" p:k="v">same</p:x>
    <group><y a="1" b="2">one</y><y a="1" b="2">one</y></group>
  </item>
</list>