/* A QEMU plugin that prints how many guest instructions a single-threaded program ran.
 * Debian ships no header for the plugin interface, so the few calls used are declared here. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

typedef uint64_t plugin_id;
typedef struct qemu_plugin_tb translated_block;

size_t qemu_plugin_tb_n_insns(const translated_block *block);
void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id id, void (*)(plugin_id, translated_block *));
void qemu_plugin_register_vcpu_tb_exec_cb(translated_block *block, void (*)(unsigned, void *),
                                          int flags, void *data);
void qemu_plugin_register_atexit_cb(plugin_id id, void (*)(plugin_id, void *), void *data);

const int qemu_plugin_version = PLUGIN_VERSION;

static uint64_t instructions;

static void on_execute(unsigned cpu, void *block_length) {
    (void)cpu;
    instructions += (uintptr_t)block_length;
}

static void on_translate(plugin_id id, translated_block *block) {
    (void)id;
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_execute, 0,
                                         (void *)(uintptr_t)qemu_plugin_tb_n_insns(block));
}

static void on_end(plugin_id id, void *data) {
    (void)id;
    (void)data;
    printf("instructions %" PRIu64 "\n", instructions);
    (void)fflush(stdout);
}

int qemu_plugin_install(plugin_id id, const void *info, int count, char **arguments) {
    (void)info;
    (void)count;
    (void)arguments;
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translate);
    qemu_plugin_register_atexit_cb(id, on_end, NULL);
    return 0;
}
