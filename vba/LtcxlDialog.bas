' Excel's function dialog calculates its formula at each keystroke.
Option Explicit
Option Private Module

#If Mac Then
#Else
Private Declare PtrSafe Function LtcxlFindWindow Lib "user32" Alias "FindWindowExA" (ByVal owner As LongPtr, ByVal previous As LongPtr, ByVal kind As String, ByVal title As String) As LongPtr

' Excel disables its commands while that dialog is open, but also while it opens a workbook. So the
' window is looked for too: of Excel's dialogs, it is the one with five boxes and a scroll bar.
Public Function LtcxlInFunctionDialog() As Boolean
    Dim dialog As LongPtr
    On Error GoTo Unknown
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    Do
        dialog = LtcxlFindWindow(0, dialog, "bosa_sdm_XL9", vbNullString)
        If dialog = 0 Then Exit Function
    Loop Until Parts(dialog, "EDTBX") = 5 And Parts(dialog, "ScrollBar") = 1
    LtcxlInFunctionDialog = True
Unknown:
End Function

Private Function Parts(ByVal dialog As LongPtr, ByVal kind As String) As Long
    Dim part As LongPtr
    Do
        part = LtcxlFindWindow(dialog, part, kind, vbNullString)
        If part = 0 Then Exit Function
        Parts = Parts + 1
    Loop
End Function
#End If
