<!-- A recipe should say how many it serves, or else give a tip. -->
<recipe vegan="yes">
  <title>Toast</title>
  <ingredient>bread</ingredient>
  <step>Toast it.</step>
</recipe>
