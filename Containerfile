# An image that runs `windframe live`. docs/guides/deploying.md shows how to use it.
# UNTRIED: this file has never been built.
FROM docker.io/library/python:3.13-slim

# LightGBM needs the OpenMP runtime, which the slim image lacks.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /usr/src/windframe

# torch's CPU build comes first. Otherwise the next step would fetch several GB of CUDA.
COPY constraints.txt ./
RUN pip install --no-cache-dir --constraint constraints.txt \
    --index-url https://download.pytorch.org/whl/cpu torch

# A list such as "postgres,grib".
ARG EXTRAS=""
COPY pyproject.toml README.md LICENSE ./
COPY conf conf
COPY plugins plugins
COPY windframe windframe
RUN pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS:+[$EXTRAS]}"

# One volume holds the live folders and the cache.
RUN useradd --create-home --uid 1000 wind \
    && install --directory --owner wind --group wind /data
USER 1000:1000
WORKDIR /data
VOLUME /data
ENV WINDFRAME_CACHE=/data/cache PYTHONUNBUFFERED=1

# Give WINDFRAME_TOKEN when you run the image: `live serve host=0.0.0.0` does not start without it.
EXPOSE 8750
ENTRYPOINT ["windframe"]
CMD ["live", "--help"]
