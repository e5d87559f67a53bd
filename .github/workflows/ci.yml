name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        # One driver serves these, but their catalogues, JSON and logins differ.
        mysql: ["mysql:8.0", "mysql:8.4", "mariadb:10.11"]
    runs-on: ubuntu-latest
    services:
      postgres:
        image: postgres:18
        env: { POSTGRES_PASSWORD: test }
        ports: ["5432:5432"]
        options: --health-cmd pg_isready --health-interval 5s --health-retries 20
      mysql:
        image: ${{ matrix.mysql }}
        env: { MYSQL_ROOT_PASSWORD: test }
        ports: ["3306:3306"]
        options: --health-cmd "mysqladmin ping -h 127.0.0.1" --health-interval 5s --health-retries 20
    env:
      ROWLENS_TEST_POSTGRES: postgres://postgres:test@127.0.0.1:5432/postgres
      ROWLENS_TEST_MYSQL: mysql://root:test@127.0.0.1:3306/mysql
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - run: deno task ok

  binary:
    needs: test
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - run: deno task compile --runtime deno
      - name: Smoke-test the binary
        run: |
          dist/rowlens --version | grep Deno
          dist/rowlens demo
          test "$(dist/rowlens --db demo/demo.db count employee department=Research)" = 5
          echo '{"op":"count","target":"employee"}' | dist/rowlens --db demo/demo.db stdio | grep '"count":12'
      - uses: actions/upload-artifact@v4
        with:
          name: rowlens-${{ matrix.os }}
          path: dist/rowlens*
