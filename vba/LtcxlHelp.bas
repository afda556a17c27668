' Puts each formula's help into Excel's function dialog. A Mac has no ArgumentDescriptions, and
' would not compile them. Its constant is 1, so the negation of that would be true there as well.
Option Explicit
Option Private Module

Private described As Boolean

Public Sub LtcxlDescribeOnce()
#If Mac Then
#Else
    Dim book As Object, updating As Boolean
    On Error Resume Next
    ' MacroOptions needs a workbook on view, and Excel's start screen has none.
    Set book = ActiveWorkbook
    If described Or book Is Nothing Then Exit Sub
    described = True
    LtcxlDescribeFormulas
    If Err.Number <> 0 Then
        ' Excel may refuse to "edit a macro on a hidden workbook", which an add-in is.
        updating = Application.ScreenUpdating
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False
        LtcxlDescribeFormulas
        ThisWorkbook.IsAddin = True
        book.Activate
        Application.ScreenUpdating = updating
    End If
    ThisWorkbook.Saved = True
#End If
End Sub

Public Sub LtcxlDescribe(ByVal formulaName As String, ByVal summary As String, arguments As Variant)
#If Mac Then
#Else
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, _
        Description:=summary, Category:="Long-term care", ArgumentDescriptions:=arguments
#End If
End Sub
