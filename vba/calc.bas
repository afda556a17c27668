' For LibreOffice Basic, not VBA. "ltcxl addin install" adds a wrapper for each formula below.
Option Explicit

Private ltcxlScript As Object

' values: the formula's name, then its arguments.
Private Function LtcxlFormula(values As Variant) As Variant
    ' Calc shows #VALUE! for an array of three dimensions. Basic has no other way to an error value.
    Dim failure(0, 0, 0) As Variant
    Dim result As Variant, cells As Variant, row As Long, column As Long
    On Error GoTo Failed
    If IsNull(ltcxlScript) Then
        ltcxlScript = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory") _
            .createScriptProvider("").getScript("$calculate")
    End If
    result = ltcxlScript.invoke(Array(values), Array(), Array())
    If VarType(result) = 11 Then GoTo Failed
    If Not IsArray(result) Then
        LtcxlFormula = result
        Exit Function
    End If
    Dim table(UBound(result), UBound(result(0))) As Variant
    For row = 0 To UBound(result)
        cells = result(row)
        For column = 0 To UBound(cells)
            table(row, column) = cells(column)
        Next column
    Next row
    LtcxlFormula = table
    Exit Function
Failed:
    LtcxlFormula = failure
End Function
