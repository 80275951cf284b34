FROM python:3.11-bookworm AS build
COPY . /source
RUN python -m venv /opt/pyplace && /opt/pyplace/bin/pip install --no-cache-dir /source

FROM python:3.11-slim-bookworm
# The readers of terrain and of OpenStreetMap link to libexpat. Chromium prints PDFs and pictures.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 chromium fonts-liberation \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/pyplace /opt/pyplace
# Hugging Face Spaces runs every image as user 1000.
RUN useradd --create-home --uid 1000 visitor
USER visitor
WORKDIR /home/visitor
# The variable keeps hosted mode on even under another command.
ENV PATH=/opt/pyplace/bin:$PATH PYPLACE_HOSTED=1
EXPOSE 8501
CMD ["pyplace", "dashboard", "--hosted", "--address", "0.0.0.0", "--port", "8501"]
