<r><a>1</a><a>two</a></r>
