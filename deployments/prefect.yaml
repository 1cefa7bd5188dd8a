# Deployments for a work pool. From this folder, with PREFECT_API_URL set:
#
#   prefect work-pool create cloudwater --type process
#   CLOUDWATER_SITE_FILE=/sites/graciosa.toml CLOUDWATER_SITE=graciosa prefect deploy --all
#   prefect worker start --pool cloudwater
#   python -m flows.runtime.watch    # the automations that `cloudwater serve` would set up
#
# Deploy once for each site. The site file, a path or an s3:// URL, is read by the worker.
name: cloudwater

# cloudwater is installed where the worker runs, so there is no code to fetch.
pull: []

deployments:
  - name: "{{ $CLOUDWATER_SITE }}"
    entrypoint: flows.campaign.scheduled
    parameters:
      site_file: "{{ $CLOUDWATER_SITE_FILE }}"
    concurrency_limit: 1
    schedules:
      # Here the cron is this one; the site file's is for `cloudwater serve`.
      - cron: "30 1,7,13,19 * * *"
        timezone: UTC
    tags: [cloudwater]
    work_pool: &pool
      name: cloudwater
      job_variables:
        env:
          PREFECT_FLOWS_HEARTBEAT_FREQUENCY: "30"

  - name: "{{ $CLOUDWATER_SITE }}"
    entrypoint: flows.campaign.reprocess
    parameters:
      site_file: "{{ $CLOUDWATER_SITE_FILE }}"
    tags: [cloudwater]
    work_pool: *pool
