<recipe vegan="yes">
  <title>Flatbread</title>
  <serves>4</serves>
  <ingredient amount="300 g">flour</ingredient>
  <ingredient amount="180 ml">water</ingredient>
  <ingredient>salt</ingredient>
  <step>Knead, and rest for <time>an hour</time>.</step>
  <step>Roll out, and bake in a dry pan.</step>
</recipe>
