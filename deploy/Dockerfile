# Untested: this image has not been built. Build from the checkout: docker build -f deploy/Dockerfile .
FROM python:3.11-slim

RUN useradd --create-home novate
COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -r /source

USER novate
WORKDIR /home/novate
ENV NOVATE_HOME=/home/novate/state
RUN mkdir -m 700 "$NOVATE_HOME"
ENTRYPOINT ["novate"]
CMD ["serve", "--host", "0.0.0.0"]
