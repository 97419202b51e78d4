<wiki>
  <page id="7"><title>Coulomb</title><edited>2024-01-05T09:12:44Z</edited><text>The unit of electric charge.</text></page>
  <page id="104"><title>Ampere</title><edited>2024-01-09T17:40:02Z</edited><text>The unit of electric current.</text></page>
  <page id="105"><title>Amp</title><edited>2024-01-09T17:41:30Z</edited><redirect to="Ampere"/></page>
  <page id="131"><title>Volt</title><edited>2024-02-11T08:03:19Z</edited><text>The unit of electric potential.</text></page>
</wiki>
