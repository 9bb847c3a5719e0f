<contact>
  <name>Town Library</name>
  <email>loans@example.org</email>
  <telephone>
    <homephone>555-0111</homephone>
    <cellphone>555-0112</cellphone>
    <officephone>555-0113</officephone>
  </telephone>
</contact>
