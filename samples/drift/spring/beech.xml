<plant>
  <name>beech</name>
  <height>50 cm</height>
  <price>4.50</price>
</plant>
