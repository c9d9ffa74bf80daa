FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY app app
COPY reconcile reconcile
COPY ontology ontology
COPY shapes shapes
COPY mappings mappings
COPY queries queries
RUN pip install --no-cache-dir --constraint requirements.lock .
RUN useradd --uid 1000 --user-group legajo && install -d -o legajo -g legajo /site

USER legajo
WORKDIR /site
VOLUME /site
ENV LEGAJO_SITE=/site
EXPOSE 8000
HEALTHCHECK --start-period=10m CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["legajo"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
