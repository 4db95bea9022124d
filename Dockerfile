# The route that the paper names, on the engine cmdstan: CmdStan, CmdStanPy and BridgeStan.
# docs/reproduce.md says how to use it.
FROM python:3.12-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl g++ make \
    && rm -rf /var/lib/apt/lists/*

# Both hold Stan 2.39, as in environment.yml.
ARG CMDSTAN_VERSION=2.39.0
ARG BRIDGESTAN_VERSION=2.8.0

WORKDIR /opt/gist-hmc
COPY requirements.txt .
RUN pip install --no-cache-dir --requirement requirements.txt "bridgestan==$BRIDGESTAN_VERSION"

COPY . .
RUN pip install --no-cache-dir --no-deps .

# BridgeStan keeps its sources under HOME, which other users cannot read if it is root's. Its first
# build fetches them and stanc. Later builds may add objects to either toolchain, so any user may
# write there.
RUN python -m cmdstanpy.install_cmdstan --version "$CMDSTAN_VERSION" --dir /opt --cores 2 \
    && HOME=/opt python -c "import bridgestan; bridgestan.compile_model('models/normal.stan')" \
    && chmod -R a+rwX /opt/.bridgestan "/opt/cmdstan-$CMDSTAN_VERSION"
ENV CMDSTAN=/opt/cmdstan-$CMDSTAN_VERSION \
    BRIDGESTAN=/opt/.bridgestan/bridgestan-$BRIDGESTAN_VERSION \
    HOME=/tmp

WORKDIR /run-folder
RUN chmod a+rwx .
ENTRYPOINT ["gist-hmc", "reproduce"]
CMD ["--config", "engine=cmdstan"]
