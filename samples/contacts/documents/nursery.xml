<contact>
  <name>Hedge Nursery</name>
  <telephone>
    <homephone>555-0121</homephone>
    <cellphone>555-0122</cellphone>
  </telephone>
</contact>
