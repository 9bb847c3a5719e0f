<stock>
  <plant root="balled">
    <name>Beech</name>
    <count>60</count>
    <height>150</height>
  </plant>
  <plant root="potted">
    <name>Spindle</name>
    <count>tow</count>
  </plant>
</stock>
