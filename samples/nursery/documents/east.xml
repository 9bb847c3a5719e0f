<stock>
  <plant root="bare">
    <name>Hawthorn</name>
    <count>400</count>
    <sown>2023-10-02</sown>
    <height>60</height>
  </plant>
  <plant root="balled">
    <name>Yew</name>
    <count>35</count>
    <height>120</height>
  </plant>
</stock>
