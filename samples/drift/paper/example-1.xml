<a><b>one</b><c>two</c></a>
