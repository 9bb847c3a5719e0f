<plant>
  <name>bramble</name>
  <hardiness>H6</hardiness>
  <price currency="EUR">3.50</price>
</plant>
