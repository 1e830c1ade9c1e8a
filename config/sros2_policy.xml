<?xml version="1.0" encoding="UTF-8"?>
<!-- Who may do what, for a fleet in the namespace /. See docs/operating.md. -->
<policy version="0.2.0">
  <enclaves>
    <!-- The scheduler, the path database, the monitor, and under `up` every node. -->
    <enclave path="/central">
      <profiles>
        <profile ns="/" node="scheduler_node">
          <topics publish="ALLOW" subscribe="ALLOW"><topic>/*</topic></topics>
          <services reply="ALLOW" request="ALLOW"><service>/*</service></services>
        </profile>
      </profiles>
    </enclave>
    <!-- Copy this for each vehicle. -->
    <enclave path="/agv1">
      <profiles>
        <profile ns="/vehicles/agv1" node="adapter_node">
          <topics publish="DENY"><topic>route</topic></topics>
          <topics publish="ALLOW" subscribe="ALLOW"><topic>/vehicles/agv1/*</topic></topics>
          <topics subscribe="ALLOW"><topic>/site_revision</topic></topics>
          <topics publish="ALLOW">
            <topic>/vehicle_states</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <services reply="ALLOW"><service>/vehicles/agv1/*</service></services>
        </profile>
      </profiles>
    </enclave>
    <!-- The commands and the screens. Leave out the services that someone must not call. -->
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator">
          <topics subscribe="ALLOW">
            <topic>fleet_status</topic>
            <topic>fleet_overview</topic>
            <topic>task_status</topic>
            <topic>site_map</topic>
            <topic>site_markers</topic>
            <topic>fleet_markers</topic>
            <topic>metrics/*</topic>
            <topic>/diagnostics</topic>
            <topic>diagnostics_agg</topic>
          </topics>
          <topics publish="ALLOW"><topic>parameter_events</topic></topics>
          <services reply="ALLOW"><service>~/*</service></services>
          <services request="ALLOW">
            <service>prune_history</service>
            <service>get_task</service>
            <service>list_tasks</service>
            <service>submit_task</service>
            <service>submit_tasks</service>
            <service>cancel_task</service>
            <service>set_priority</service>
            <service>order_vehicle</service>
            <service>pause_fleet</service>
            <service>set_closed</service>
            <service>retry_task</service>
            <service>apply_site</service>
            <service>prune_history</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
