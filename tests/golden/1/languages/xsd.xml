<t:a xmlns:t="t" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">x<b id="p" to="q">1</b><t:a><b id="q" i:type="t:r"/></t:a></t:a>
