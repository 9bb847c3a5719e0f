<stock>
  <plant root="bare">
    <name>Hazel</name>
    <count>120</count>
    <sown>2023-11-15</sown>
  </plant>
</stock>
