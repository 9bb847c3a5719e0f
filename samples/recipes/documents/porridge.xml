<recipe vegan="no">
  <title>Porridge</title>
  <serves>2</serves>
  <ingredient amount="100 g">oats</ingredient>
  <ingredient amount="500 ml">milk</ingredient>
  <step>Simmer for <time>five minutes</time>.</step>
</recipe>
