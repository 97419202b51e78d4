<a k="a b">t<b>Ab1</b><b>P1D</b></a>
