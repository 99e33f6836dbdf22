<openpnp-board version="1.1" name="demo">
  <placements>
    <placement id="C1" side="Top" part-id="0603-100nF" type="Placement">
      <location units="Inches" x="0.5" y="-0.2" z="0.0" rotation="90.0"/>
    </placement>
    <placement id="C2" side="Top" part-id="0603-100nF" type="Placement">
      <location units="Inches" x="0.6" y="-0.3" z="0.0" rotation="0.0"/>
    </placement>
    <placement id="D1" side="Top" part-id="LED-0805-LED red" type="Placement">
      <location units="Inches" x="0.8" y="-0.4" z="0.0" rotation="180.0"/>
    </placement>
    <placement id="R1" side="Top" part-id="0402-10" type="Placement">
      <location units="Inches" x="0.1" y="-0.5" z="0.0" rotation="270.0"/>
    </placement>
    <placement id="U1" side="Top" part-id="SOIC-8-LM358" type="Placement">
      <location units="Inches" x="1.2" y="-0.8" z="0.0" rotation="0.0"/>
    </placement>
    <placement id="R2" side="Bottom" part-id="0402-4k7" type="Placement">
      <location units="Inches" x="1.0" y="-0.1" z="0.0" rotation="90.0"/>
    </placement>
  </placements>
</openpnp-board>
