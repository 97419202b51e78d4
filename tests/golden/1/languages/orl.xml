<p:person xmlns:p="http://example.org/people" nation="FI"><p:name><p:first>A</p:first><p:last>K</p:last></p:name><p:born>1834-10-10</p:born><p:fee currency="EUR">1.50</p:fee></p:person>
