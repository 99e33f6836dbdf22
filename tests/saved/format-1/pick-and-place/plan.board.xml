<?xml version="1.0" encoding="UTF-8"?>
<!-- Written by pcbplan, in placement order -->
<openpnp-board version="1.1" name="plan">
  <dimensions units="Millimeters" x="0" y="0" z="0" rotation="0" />
  <placements>
    <placement version="1.4" id="C1" side="Top" part-id="C_0805-10µF" type="Placement" enabled="true">
      <location units="Millimeters" x="10" y="5" z="0" rotation="90" />
    </placement>
    <placement version="1.4" id="R2" side="Top" part-id="R_0402-1k" type="Placement" enabled="true">
      <location units="Millimeters" x="35" y="8" z="0" rotation="0" />
    </placement>
    <placement version="1.4" id="C2" side="Top" part-id="C_0805-10µF" type="Placement" enabled="true">
      <location units="Millimeters" x="42.5" y="-5.2" z="0" rotation="0" />
    </placement>
    <placement version="1.4" id="U1" side="Top" part-id="SOIC-8-LM358" type="Placement" enabled="true">
      <location units="Millimeters" x="28" y="-3" z="0" rotation="270" />
    </placement>
    <placement version="1.4" id="R1" side="Top" part-id="R_0402-1k" type="Placement" enabled="true">
      <location units="Millimeters" x="20" y="12" z="0" rotation="180" />
    </placement>
  </placements>
</openpnp-board>
