/* The thread that measures, behind a bounded queue. */
#ifndef EDGEVQ_GST_WORKER_H
#define EDGEVQ_GST_WORKER_H

#include "meter.h"

typedef struct Worker Worker;

/* Takes the meter over, also when it fails and returns NULL. */
Worker *worker_start(Meter *meter, gsize max_bytes, GError **error);

/* With a full queue it waits, unless the pipeline `is_live`: then the buffer is not measured. */
void worker_add_buffer(Worker *self, GstBuffer *buffer, gboolean is_live);

/* Takes the job over, and never waits. */
void worker_add(Worker *self, Job *job);

/* Waits until all that was added is done. */
void worker_drain(Worker *self);

/* Does what is left, ends the meter's stream, and frees both. */
void worker_stop(Worker *self);

#endif
