<order xmlns="urn:example:orders:1" placed="2023-02-29">
  <item>
    <plant>hawthorn</plant>
    <quantity>a dozen</quantity>
  </item>
</order>
