' Added to what the build keeps of xlwings' module. These take the place of xlwings' own
' procedures, which take their settings from the active workbook and from files beside it.

Public Function XLPyCommand() As String
    XLPyCommand = LtcxlLaunchCommand()
End Function

Private Sub XLPyLoadDLL()
    Static loaded As Boolean
    If loaded Then Exit Sub
    If LoadLibrary(LtcxlDllFolder() & "\" & XLPyDLLName) = 0 Then
        Err.Raise 1000, "ltcxl", XLPyDLLName & " is not in " & LtcxlDllFolder()
    End If
    loaded = True
End Sub
