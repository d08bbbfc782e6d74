<PAMDataset>
  <PAMRasterBand band="1">
    <Description>elevation</Description>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">2000</MDI>
      <MDI key="STATISTICS_MEAN">784.17067005997</MDI>
      <MDI key="STATISTICS_MINIMUM">300</MDI>
      <MDI key="STATISTICS_STDDEV">301.39309696555</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
