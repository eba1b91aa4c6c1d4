#define _DEFAULT_SOURCE
#include "tuner.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static bool parse_channel(const char *channel, struct sockaddr_in *address) {
    char host[INET_ADDRSTRLEN] = "";
    size_t length = strcspn(channel, ":");
    if (!channel[length] || length >= sizeof host)
        return false;
    memcpy(host, channel, length);
    const char *digits = channel + length + 1;
    char *end;
    unsigned long port = strtoul(digits, &end, 10);
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    return end != digits && !*end && port <= UINT16_MAX &&
           inet_pton(AF_INET, host, &address->sin_addr) == 1;
}

static bool listen_on(int socket, struct sockaddr_in *address) {
    /* Room for the datagrams that arrive while a key frame is parsed; the kernel may grant less. */
    const int buffer_bytes = 4 << 20;
    (void)setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
#ifdef SO_RXQ_OVFL
    const int counts_drops = 1;
    (void)setsockopt(socket, SOL_SOCKET, SO_RXQ_OVFL, &counts_drops, sizeof counts_drops);
#endif
    if (IN_MULTICAST(ntohl(address->sin_addr.s_addr))) {
        const int shared = 1; /* the player listens to the same group */
        const struct ip_mreq group = {.imr_multiaddr = address->sin_addr};
        if (setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &shared, sizeof shared) ||
            setsockopt(socket, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group))
            return false;
    }
    socklen_t size = sizeof *address;
    return !bind(socket, (struct sockaddr *)address, size) &&
           !getsockname(socket, (struct sockaddr *)address, &size) &&
           !fcntl(socket, F_SETFL, O_NONBLOCK);
}

const char *tuner_tune(tuner *self, const char *channel) {
    struct sockaddr_in address;
    if (!parse_channel(channel, &address))
        return "a channel is an IPv4 address and a port, such as 239.1.1.1:5000";
    int opened = socket(AF_INET, SOCK_DGRAM, 0);
    if (opened < 0)
        return strerror(errno);
    if (!listen_on(opened, &address)) {
        const char *cause = strerror(errno);
        close(opened);
        return cause;
    }
    if (self->socket >= 0)
        close(self->socket);
    *self = (tuner){opened, ntohs(address.sin_port), 0};
    return NULL;
}

long tuner_receive(tuner *self, uint8_t *datagram, size_t room, uint32_t *dropped) {
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof(uint32_t))];
    } note;
    struct iovec part = {.iov_len = room};
    part.iov_base = datagram;
    struct msghdr message = {
        .msg_iov = &part, .msg_iovlen = 1, .msg_control = &note, .msg_controllen = sizeof note};
    long size = recvmsg(self->socket, &message, 0);
    uint32_t before = self->overflow;
    if (size >= 0 && CMSG_FIRSTHDR(&message)) /* no other note was asked for */
        memcpy(&self->overflow, CMSG_DATA(&note.header), sizeof self->overflow);
    *dropped = self->overflow - before;
    return size;
}
