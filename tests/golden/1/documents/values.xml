<r p="1.50" n="007" b="1" z="-0" t="2024-01-01T00:00:00+00:00" empty="">
	<v>+01:00</v><v>1e3</v><v>2024-02-30T25:61:61Z</v><v>9999-99-99T99:99:99Z</v><v>0000-00-00T00:00:00Z</v>
	<v>123456789012345678901234567890123</v><v>1234567890123456789012345678901234</v><v>-.-</v>
	<v>deadbeef</v><v>DEADBEEF</v><v>DeadBeef</v><v>deadbeef0</v>
	<v>6f1c2b9e-4a57-4c1d-9b0e-2d8f3a7c5e10</v><v>6F1C2B9E-4A57-4C1D-9B0E-2D8F3A7C5E10</v>
	<v>VGhlIHF1aWNrIGJyb3duIGZveCBqdW1wcw==</v><v>VGhlIHF1aWNrIGJyb3duIGZveCBqdW1wcx==</v>
	<v>VGhlIHF1aWNrIGJyb3duIGZveCBqdW1wcyE=</v><v>VGhlIHF1aWNrIGJyb3duIGZveCBqdW1w====</v>
	<v>true</v><v>xsd:string</v>
</r>
