<?xml version="1.0"?>
<staff>
  <name>
    <firstname>Head</firstname>
    <lastname>Gardener</lastname>
  </name>
  <age/>
  <zip>305-0002</zip>
  <email>garden@example.org</email>
</staff>
