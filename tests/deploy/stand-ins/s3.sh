# shellcheck shell=bash
# A stand-in for the image of moto, the campaign's S3 server, from Debian's Python and PyPI's moto.

s3_requirements() {
  grep -E '^(moto|flask)' tests/requirements.txt
}

build_s3() {
  local root=$work/s3 version
  unpack "$root" python3
  version=$(basename "$(readlink "$root/usr/bin/python3")")
  "$(scripts/python-tools)/pip" install --quiet --disable-pip-version-check --no-compile --only-binary :all: \
    --python-version "${version#python}" --target "$root/opt/moto" --requirement <(s3_requirements)
  import_image "$BAEKS_S3_IMAGE" "$root" 'ENV PATH=/usr/bin PYTHONPATH=/opt/moto' \
    'ENTRYPOINT ["python3", "-m", "moto.server", "--host", "0.0.0.0"]'
}

# Like the other stand-ins, it is kept under a tag that changes with its recipe.
use_stand_in_s3() {
  local tag
  tag=$(suite)-$(s3_requirements | cat - tests/deploy/stand-ins/{s3.sh,packages.sh} | sha256sum | cut -c -12)
  export BAEKS_S3_IMAGE=baeks.invalid/stand-in-s3:$tag
  if ! docker image inspect "$BAEKS_S3_IMAGE" &>/dev/null; then
    step "building the stand-in S3 server" build_s3
  fi
}
