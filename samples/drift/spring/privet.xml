<plant>
  <name>privet</name>
  <hardiness>H5</hardiness>
  <price>6.50</price>
</plant>
