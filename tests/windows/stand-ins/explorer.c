/* Stands in for Explorer. It starts a program as a double click does, and notes any other file. */
#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **arguments) {
    if (count == 1) {
        /* It holds the desktop open, which Wine would otherwise set up again for each command. */
        GetDesktopWindow();
        Sleep(INFINITE);
    }
    const char *path = arguments[count - 1];
    if (strstr(path, ".exe") == NULL) {
        FILE *notes = fopen("opened", "a");
        fprintf(notes, "%s\n", strrchr(path, '\\') + 1);
        return fclose(notes);
    }
    STARTUPINFOA start = {.cb = sizeof start};
    PROCESS_INFORMATION process;
    DWORD status = 100;
    if (CreateProcessA(path, NULL, NULL, NULL, FALSE, 0, NULL, NULL, &start, &process)) {
        WaitForSingleObject(process.hProcess, INFINITE);
        GetExitCodeProcess(process.hProcess, &status);
    }
    return status;
}
