<recipe>
  <title>Porridge</title>
  <item id="oats" unit="g">50 oats</item>
  <step>Simmer the <use item="oats"/> in water.</step>
  <step>Add salt.</step>
</recipe>
