' The only two ways from Excel into Python. Neither passes a workbook: xlwings would look in it
' for code to run.
Option Explicit
Option Private Module

Private Const SERVER As String = "ltcxl.hosts.excel.server"
Private Const RETRY_SECONDS As Long = 10

Private failedAt As Variant

' values: the formula's name, whether its workbook counts dates from 1904, then its arguments.
Public Function LtcxlFormula(values As Variant) As Variant
#If Mac Then
    LtcxlFormula = CVErr(xlErrNA)
#Else
    Dim python As Object, plain() As Variant, index As Long, result As Variant
    If LtcxlInFunctionDialog() Then
        LtcxlFormula = CVErr(xlErrNA)
        Exit Function
    End If
    LtcxlFormula = CVErr(xlErrValue)
    ' When Python cannot start, a sheet of formulas should not try a thousand times.
    If Not IsEmpty(failedAt) Then
        If Abs(Timer - failedAt) < RETRY_SECONDS Then Exit Function
    End If
    On Error GoTo Unreachable
    Set python = XLPy()
    On Error GoTo Failed
    ReDim plain(0 To UBound(values))
    For index = 0 To UBound(values)
        If IsObject(values(index)) Then
            plain(index) = ValuesOf(values(index))
        Else
            plain(index) = values(index)
        End If
    Next index
    result = python.CallUDF(SERVER, "begin", plain)
    ' Text is a ticket. After a minute in one call, Excel would complain of an "OLE action".
    Do While VarType(result) = vbString
        result = python.CallUDF(SERVER, "wait_for", Array(result))
    Loop
    If VarType(result) <> vbBoolean Then LtcxlFormula = result
    Exit Function
Unreachable:
    failedAt = Timer
Failed:
#End If
End Function

' Called from a macro, a formula has no cell.
Public Function LtcxlFrom1904() As Boolean
    On Error Resume Next
    LtcxlFrom1904 = ActiveWorkbook.Date1904
    LtcxlFrom1904 = Application.ThisCell.Worksheet.Parent.Date1904
End Function

' Value2, because Value cuts a cell formatted as currency to four decimals.
Private Function ValuesOf(ByVal area As Range) As Variant
    Dim used As Range
    If area.Areas.Count > 1 Then
        ValuesOf = CVErr(xlErrRef)
    ElseIf area.Rows.Count = area.Worksheet.Rows.Count Then
        Set used = area.Worksheet.UsedRange
        ValuesOf = area.Resize(used.Row + used.Rows.Count - 1).Value2
    Else
        ValuesOf = area.Value2
    End If
End Function

' Reports how the last order went, and returns the next as an array of text.
Public Function LtcxlNextOrder(ticket As String, outcome As String, answer As Variant) As Variant
#If Mac Then
    Dim message As String
    message = ticket & ChrW(31) & outcome & ChrW(31) & AnswerAsText(answer)
    LtcxlNextOrder = Split(AppleScriptTask("ltcxl.applescript", "relay", message), ChrW(31))
#Else
    failedAt = Empty
    LtcxlNextOrder = XLPy.CallUDF(SERVER, "next_order", Array(ticket, outcome, answer))
#End If
End Function

#If Mac Then
' The number of rows (0 for a single value), then the cells, column by column.
Private Function AnswerAsText(answer As Variant) As String
    Dim parts() As String, cell As Variant, index As Long
    If Not IsArray(answer) Then
        AnswerAsText = "0" & ChrW(31) & CellAsText(answer)
        Exit Function
    End If
    ReDim parts(0 To UBound(answer, 1) * UBound(answer, 2))
    parts(0) = CStr(UBound(answer, 1))
    For Each cell In answer
        index = index + 1
        parts(index) = CellAsText(cell)
    Next cell
    AnswerAsText = Join(parts, ChrW(31))
End Function

' Str writes a decimal point in every locale.
Private Function CellAsText(cell As Variant) As String
    Select Case VarType(cell)
        Case vbEmpty: CellAsText = ""
        Case vbString: CellAsText = "t" & Replace(cell, ChrW(31), " ")
        Case vbBoolean: CellAsText = IIf(cell, "b1", "b0")
        Case vbError: CellAsText = "e" & CStr(CLng(cell))
        Case Else: CellAsText = "n" & Str(cell)
    End Select
End Function
#End If
