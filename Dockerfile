FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -r /source

# Kernels are compiled for the processor at hand, on the first start, and kept in /cache.
RUN useradd --create-home --uid 1000 mcdit && install -d -o mcdit /cache
ENV NUMBA_CACHE_DIR=/cache
USER mcdit
WORKDIR /home/mcdit

ENTRYPOINT ["mcdit"]
CMD ["worker"]
