<contact>
  <name>Corner Bakery</name>
  <email>bread@example.org</email>
  <telephone>
    <homephone>555-0101</homephone>
    <cellphone>555-0102</cellphone>
  </telephone>
</contact>
