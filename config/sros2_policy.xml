<?xml version="1.0" encoding="UTF-8"?>
<!--
Who may do what, for a fleet in the namespace /. See docs/operating.md.

/central   The scheduler, the path database, the monitor, and under `up` every node.
/agv1      One vehicle: its adapter, and the nodes of its base. Copy it for each vehicle, and add
           the topics that you remap to.
/adapters  An adapter_host_node on another computer than the central nodes. It serves any vehicle.
/lift1     One door or lift on another computer. Copy it for each.
/panel     A fire panel, which can set the alarm but not end it.
/operator  The commands and the screens. Leave out the services that someone must not call.

Put no comment below this one: sros2 takes it for an enclave, and crashes. Use no DENY rule: under
Cyclone DDS, one against publishing a topic also forbids reading it. All that is not listed is denied.
-->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/central">
      <profiles>
        <profile ns="/" node="scheduler_node">
          <topics publish="ALLOW" subscribe="ALLOW"><topic>/*</topic></topics>
          <services reply="ALLOW" request="ALLOW"><service>/*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/agv1">
      <profiles>
        <profile ns="/vehicles/agv1" node="adapter_node">
          <topics subscribe="ALLOW">
            <topic>*</topic>
            <topic>/site_revision</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>battery</topic>
            <topic>battery_state</topic>
            <topic>cmd_vel</topic>
            <topic>handling_request</topic>
            <topic>handling_status</topic>
            <topic>imu</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>qr_reading</topic>
            <topic>safety_stop</topic>
            <topic>/vehicle_states</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
            <topic>/tf</topic>
          </topics>
          <services reply="ALLOW"><service>*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/adapters">
      <profiles>
        <profile ns="/" node="adapter_host_node">
          <topics subscribe="ALLOW">
            <topic>vehicles/*/route</topic>
            <topic>site_revision</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>vehicles/*/battery</topic>
            <topic>vehicle_states</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>vehicles/*/reset</service>
            <service>~/*</service>
            <service>hosts/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/lift1">
      <profiles>
        <profile ns="/devices/lift1" node="device_node">
          <topics subscribe="ALLOW">
            <topic>request</topic>
            <topic>/site_revision</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/device_states</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW"><service>*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/panel">
      <profiles>
        <profile ns="/" node="fire_panel_node">
          <topics subscribe="ALLOW"><topic>/parameter_events</topic></topics>
          <topics publish="ALLOW">
            <topic>fire_alarm</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator">
          <topics subscribe="ALLOW">
            <topic>fleet_status</topic>
            <topic>fleet_overview</topic>
            <topic>task_status</topic>
            <topic>vehicle_states</topic>
            <topic>device_states</topic>
            <topic>fire_alarm</topic>
            <topic>vehicles/*/battery</topic>
            <topic>site_revision</topic>
            <topic>site_map</topic>
            <topic>site_markers</topic>
            <topic>fleet_markers</topic>
            <topic>metrics/*</topic>
            <topic>/diagnostics</topic>
            <topic>diagnostics_agg</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
            <service>fleet_screen_*</service>
            <service>rqt_gui_py_node_*</service>
            <service>_ros2cli_*</service>
          </services>
          <services request="ALLOW">
            <service>get_task</service>
            <service>list_tasks</service>
            <service>get_paths</service>
            <service>get_travel_times</service>
            <service>submit_task</service>
            <service>submit_tasks</service>
            <service>cancel_task</service>
            <service>set_priority</service>
            <service>retry_task</service>
            <service>redirect_task</service>
            <service>order_vehicle</service>
            <service>confirm</service>
            <service>pause_fleet</service>
            <service>set_closed</service>
            <service>set_fire_alarm</service>
            <service>apply_site</service>
            <service>prune_history</service>
            <service>vehicles/*/reset</service>
          </services>
          <actions call="ALLOW"><action>transport</action></actions>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
