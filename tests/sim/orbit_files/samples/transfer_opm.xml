<?xml version="1.0" encoding="UTF-8"?>
<opm id="CCSDS_OPM_VERS" version="2.0">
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
        <REF_FRAME>GCRF</REF_FRAME>
        <TIME_SYSTEM>UTC</TIME_SYSTEM>
      </metadata>
      <data>
        <stateVector>
          <EPOCH>2024-03-15T06:30:15.250</EPOCH>
          <X units="km">5102.5096</X>
          <Y units="km">6123.01152</Y>
          <Z units="km">1378.1363</Z>
          <X_DOT units="km/s">-6.74322</X_DOT>
          <Y_DOT units="km/s">5.790536</Y_DOT>
          <Z_DOT units="km/s">0.533756</Z_DOT>
        </stateVector>
      </data>
    </segment>
  </body>
</opm>
