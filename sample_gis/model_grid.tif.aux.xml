<PAMDataset>
  <PAMRasterBand band="1">
    <Description>active model cells</Description>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">1</MDI>
      <MDI key="STATISTICS_MEAN">1</MDI>
      <MDI key="STATISTICS_MINIMUM">1</MDI>
      <MDI key="STATISTICS_STDDEV">0</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">72.19</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
