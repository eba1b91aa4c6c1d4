#include "worker.h"

/* After a drop, measuring goes on at a key frame. Under intra refresh none ever comes. */
#define LONGEST_WAIT_FOR_KEY 128 /* buffers */

struct Worker {
    Meter *meter;
    GThread *thread;
    gsize max_bytes;

    GMutex lock; /* for all below */
    GCond has_work, has_room;
    GQueue jobs;
    gsize bytes;   /* of those, and of the one that is being done */
    guint dropped; /* buffers since the last job */
    guint skipped; /* and since the last buffer that was taken */
    gboolean stopping;
};

static gsize cost_of(gsize size) {
    return sizeof(Job) + size;
}

static gpointer run(gpointer data) {
    Worker *self = data;
    g_mutex_lock(&self->lock);
    while (!self->stopping || self->bytes > 0) {
        Job *job = g_queue_pop_head(&self->jobs);
        if (!job) {
            g_cond_wait(&self->has_work, &self->lock);
            continue;
        }
        g_mutex_unlock(&self->lock);
        const gsize cost = cost_of(job->size);
        meter_do(self->meter, job);
        job_free(job);
        g_mutex_lock(&self->lock);
        self->bytes -= cost;
        g_cond_broadcast(&self->has_room);
    }
    const guint dropped = self->dropped;
    g_mutex_unlock(&self->lock);
    meter_finish(self->meter, dropped);
    return NULL;
}

static void free_worker(Worker *self) {
    meter_free(self->meter);
    g_cond_clear(&self->has_work);
    g_cond_clear(&self->has_room);
    g_mutex_clear(&self->lock);
    g_free(self);
}

Worker *worker_start(Meter *meter, gsize max_bytes, GError **error) {
    Worker *self = g_new0(Worker, 1);
    self->meter = meter;
    self->max_bytes = max_bytes;
    g_mutex_init(&self->lock);
    g_cond_init(&self->has_work);
    g_cond_init(&self->has_room);
    self->thread = g_thread_try_new("edgevq", run, self, error);
    if (!self->thread) {
        free_worker(self);
        return NULL;
    }
    return self;
}

/* An empty queue takes a buffer of any size. */
static gboolean is_full(const Worker *self, gsize size) {
    return self->bytes > 0 && self->bytes + cost_of(size) > self->max_bytes;
}

void worker_add_buffer(Worker *self, GstBuffer *buffer, gboolean is_live) {
    const gsize size = gst_buffer_get_size(buffer);
    const gboolean is_delta = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    g_mutex_lock(&self->lock);
    while (!is_live && is_full(self, size)) {
        g_cond_wait(&self->has_room, &self->lock);
    }
    const gboolean awaits_key =
        is_delta && self->skipped > 0 && self->skipped < LONGEST_WAIT_FOR_KEY;
    const gboolean is_wanted = !is_full(self, size) && !awaits_key;
    g_mutex_unlock(&self->lock);
    Job *job = is_wanted ? job_of_buffer(buffer) : NULL;
    if (job) {
        job->is_live = is_live;
        worker_add(self, job);
    } else {
        g_mutex_lock(&self->lock);
        self->dropped++;
        self->skipped++;
        g_mutex_unlock(&self->lock);
    }
}

void worker_add(Worker *self, Job *job) {
    g_mutex_lock(&self->lock);
    job->dropped_before = self->dropped;
    self->dropped = 0;
    self->skipped = job->kind == JOB_BUFFER ? 0 : self->skipped;
    self->bytes += cost_of(job->size);
    g_queue_push_tail(&self->jobs, job);
    g_cond_signal(&self->has_work);
    g_mutex_unlock(&self->lock);
}

void worker_drain(Worker *self) {
    g_mutex_lock(&self->lock);
    while (self->bytes > 0) {
        g_cond_wait(&self->has_room, &self->lock);
    }
    g_mutex_unlock(&self->lock);
}

void worker_stop(Worker *self) {
    g_mutex_lock(&self->lock);
    self->stopping = TRUE;
    g_cond_signal(&self->has_work);
    g_mutex_unlock(&self->lock);
    g_thread_join(self->thread);
    free_worker(self);
}
