<PAMDataset>
  <PAMRasterBand band="1">
    <CategoryNames>
      <Category></Category>
      <Category>forest</Category>
      <Category>pasture</Category>
      <Category>arable</Category>
      <Category>urban</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
