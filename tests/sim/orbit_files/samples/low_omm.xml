<?xml version="1.0" encoding="UTF-8"?>
<omm id="CCSDS_OMM_VERS" version="2.0">
  <header>
    <CREATION_DATE>2024-03-01T08:00:00</CREATION_DATE>
    <ORIGINATOR>FSWSIM</ORIGINATOR>
  </header>
  <body>
    <segment>
      <metadata>
        <OBJECT_NAME>HÉRON 1</OBJECT_NAME>
        <OBJECT_ID>2024-900A</OBJECT_ID>
        <CENTER_NAME>EARTH</CENTER_NAME>
        <REF_FRAME>TEME</REF_FRAME>
        <TIME_SYSTEM>UTC</TIME_SYSTEM>
        <MEAN_ELEMENT_THEORY>SGP4</MEAN_ELEMENT_THEORY>
      </metadata>
      <data>
        <meanElements>
          <EPOCH>2024-03-15T06:00:00</EPOCH>
          <MEAN_MOTION>15.1</MEAN_MOTION>
          <ECCENTRICITY>0.0012</ECCENTRICITY>
          <INCLINATION>53.05</INCLINATION>
          <RA_OF_ASC_NODE>120.25</RA_OF_ASC_NODE>
          <ARG_OF_PERICENTER>80.5</ARG_OF_PERICENTER>
          <MEAN_ANOMALY>279.75</MEAN_ANOMALY>
        </meanElements>
        <tleParameters>
          <NORAD_CAT_ID>90001</NORAD_CAT_ID>
          <BSTAR>6.5e-05</BSTAR>
        </tleParameters>
      </data>
    </segment>
  </body>
</omm>
