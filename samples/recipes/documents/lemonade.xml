<recipe vegan="yes">
  <title>Lemonade</title>
  <ingredient amount="4">lemons</ingredient>
  <ingredient>sugar</ingredient>
  <step>Squeeze, sweeten, and fill up with water.</step>
  <tip>Add mint.</tip>
</recipe>
