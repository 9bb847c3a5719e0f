<recipe vegan="no">
  <title>Omelette</title>
  <serves>1</serves>
  <ingredient amount="3">eggs</ingredient>
  <step>Whisk.</step>
  <step>Fry for <time>two minutes</time>.</step>
  <tip>Keep the heat low.</tip>
</recipe>
