FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -r /source

# Machine code for any processor of this architecture, so that no container has to compile.
# Root owns it, since mcdit loads only what root or the container's own user has written.
ENV NUMBA_CACHE_DIR=/cache NUMBA_CPU_NAME=generic
RUN mcdit compile && useradd --create-home --uid 1000 mcdit
USER mcdit
WORKDIR /home/mcdit

ENTRYPOINT ["mcdit"]
CMD ["worker"]
