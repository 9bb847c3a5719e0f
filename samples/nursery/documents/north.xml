<stock>
  <plant root="bare">
    <nmae>Blackthorn</nmae>
    <count>250</count>
  </plant>
  <plant root="potted">
    <name>Holly</name>
    <count>80</count>
    <sown>24.3.2022</sown>
  </plant>
</stock>
