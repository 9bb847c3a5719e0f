<plant>
  <name>crab apple</name>
  <hardiness>H5</hardiness>
  <price>4.50</price>
</plant>
