/* Stands in for tesseract. The language says how it behaves: well, without end, or greedily. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **arguments) {
    const char *last = arguments[count - 1];
    if (strcmp(last, "--list-langs") == 0) {
        puts("Languages:\neng\nendless\ngreedy");
        return 0;
    }
    if (strcmp(last, "eng") == 0) {
        long length = 0;
        _setmode(0, _O_BINARY);
        while (getchar() != EOF) length++;
        printf("a picture of %ld bytes\n", length);
        return 0;
    }
    for (int mebibytes = 0; strcmp(last, "greedy") == 0 && mebibytes < 3072; mebibytes++) {
        memset(VirtualAlloc(NULL, 1 << 20, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE), 1, 1 << 20);
    }
    Sleep(INFINITE);
}
