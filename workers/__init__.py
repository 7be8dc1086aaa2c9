"""The life of a job: admission, leases, steps, the Celery worker and the local pool."""
