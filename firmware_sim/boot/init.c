/* The one process of a booted board. It starts the box, and is its network and its remote control.
 *
 * The serial console brings messages: a port and a size, of two bytes each, and then the bytes.
 * They go to that UDP port on loopback, or for port 0 to the box's standard input. */
#define _DEFAULT_SOURCE
#include <arpa/inet.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

static bool make_console_raw(void) {
    struct termios console;
    if (tcgetattr(STDIN_FILENO, &console))
        return false;
    cfmakeraw(&console);
    return !tcsetattr(STDIN_FILENO, TCSANOW, &console);
}

static bool raise_loopback(int any_socket) {
    struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    return !ioctl(any_socket, SIOCSIFFLAGS, &request);
}

static void relay(int network, int commands) {
    static char bytes[65536];
    uint16_t head[2];
    while (fread(head, sizeof head, 1, stdin) && fread(bytes, ntohs(head[1]), 1, stdin)) {
        struct sockaddr_in box = {AF_INET, head[0], {htonl(INADDR_LOOPBACK)}, {0}};
        size_t size = ntohs(head[1]);
        if ((head[0] ? sendto(network, bytes, size, 0, (struct sockaddr *)&box, sizeof box)
                     : write(commands, bytes, size)) < 0)
            return;
    }
}

int main(int count, char **arguments) {
    int network = socket(AF_INET, SOCK_DGRAM, 0), commands[2];
    if (count > 0 && make_console_raw() && raise_loopback(network) && !pipe(commands)) {
        if (fork())
            relay(network, commands[1]);
        else if (dup2(commands[0], STDIN_FILENO) >= 0)
            execv("/box", arguments);
    }
    perror("init");
    return 1;
}
