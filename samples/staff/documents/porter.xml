<?xml version="1.0"?>
<staff>
  <name>
    <firstname>Night</firstname>
    <lastname>Porter</lastname>
  </name>
  <age>41</age>
  <!-- The lodge has a code of its own. -->
  <zip>305-0001</zip>
  <email>lodge@example.org</email>
</staff>
