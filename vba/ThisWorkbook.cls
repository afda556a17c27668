Option Explicit

Private WithEvents ExcelEvents As Application

Private Sub Workbook_Open()
    Set ExcelEvents = Application
    LtcxlDescribeOnce
End Sub

Private Sub ExcelEvents_WorkbookActivate(ByVal Wb As Workbook)
    LtcxlDescribeOnce
End Sub

Private Sub ExcelEvents_WorkbookOpen(ByVal Wb As Workbook)
    LtcxlOpened Wb
End Sub
