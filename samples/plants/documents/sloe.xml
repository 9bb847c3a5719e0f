<catalogue xmlns="urn:example:plants:1">
  <plant price="9.00">
    <name>Blackthorn</name>
    <colour>white</colour>
    <height>3</height>
    <spread>3</spread>
    <shelf>B4</shelf>
  </plant>
</catalogue>
