<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="ltcxlTab" label="LTC">
$groups
      </tab>
    </tabs>
  </ribbon>
</customUI>
