# Build from the repository's root: docker build -f docker/Dockerfile .
FROM python:3.13-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY . .
RUN UV_PROJECT_ENVIRONMENT=/opt/hydroqc uv sync --frozen --no-dev --no-editable --compile-bytecode

FROM python:3.13-slim
# GDAL's wheels need the system's expat, and reports a font for Chinese, Japanese and Korean.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home hydroqc \
    && install -d -o hydroqc -m 700 /data
COPY --from=build /opt/hydroqc /opt/hydroqc
ENV PATH=/opt/hydroqc/bin:$PATH HYDROQC_DATA=/data
USER hydroqc
VOLUME /data
EXPOSE 8000
CMD ["hydroqc", "serve", "--host", "0.0.0.0"]
