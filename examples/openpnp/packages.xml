<!-- Made up for the manual, with only what pcbplan reads -->
<openpnp-packages>
  <package id="C_0805_2012Metric">
    <compatible-nozzle-tip-ids>
      <string>medium</string>
      <string>wide</string>
    </compatible-nozzle-tip-ids>
  </package>
  <package id="C_0603_1608Metric">
    <compatible-nozzle-tip-ids>
      <string>medium</string>
    </compatible-nozzle-tip-ids>
  </package>
  <package id="C_0402_1005Metric">
    <compatible-nozzle-tip-ids>
      <string>fine</string>
    </compatible-nozzle-tip-ids>
  </package>
  <package id="SOT-23">
    <compatible-nozzle-tip-ids>
      <string>medium</string>
      <string>wide</string>
    </compatible-nozzle-tip-ids>
  </package>
  <package id="R_0402_1005Metric">
    <compatible-nozzle-tip-ids>
      <string>fine</string>
    </compatible-nozzle-tip-ids>
  </package>
</openpnp-packages>
