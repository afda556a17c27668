-- Excel for Mac is sandboxed, and reaches Python only through a script such as this.
-- The message travels in a private file, so nothing from a workbook is in a command line.
on relay(theMessage)
	set thePath to do shell script "mktemp -t ltcxl"
	set theFile to open for access (POSIX file thePath) with write permission
	write theMessage to theFile as «class utf8»
	close access theFile
	return do shell script $command & " " & quoted form of thePath without altering line endings
end relay
