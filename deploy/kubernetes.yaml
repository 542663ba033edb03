# A service with a volume, and workers, over TLS. See docs/cluster.md.
#   sweep certs tls && kubectl create secret generic sweep-tls --from-file=tls
#   kubectl apply -f deploy/kubernetes.yaml
# Push the image to a registry that the cluster can reach, and put its name under both `image` keys.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sweep-storage
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: v1
kind: Service
metadata:
  name: sweep
spec:
  selector:
    app: sweep-service
  ports:
    - name: scheduler
      port: 8786
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sweep-service
spec:
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: sweep-service
  template:
    metadata:
      labels:
        app: sweep-service
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
      containers:
        - name: service
          image: clique-sweep
          imagePullPolicy: IfNotPresent
          # The dashboard stays on the pod's loopback, which `kubectl port-forward` reaches.
          args: [serve, --host, 0.0.0.0, --workers, "0", --storage, /storage]
          env:
            - name: SWEEP_TLS
              value: /tls
          ports:
            - containerPort: 8786
          resources:
            requests: {cpu: "1", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
          startupProbe:
            tcpSocket: {port: 8786}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            tcpSocket: {port: 8786}
          livenessProbe:
            exec:
              command: [sweep, status]
            periodSeconds: 60
            timeoutSeconds: 50
          volumeMounts:
            - {name: storage, mountPath: /storage}
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: storage
          persistentVolumeClaim: {claimName: sweep-storage}
        - name: tls
          secret: {secretName: sweep-tls, defaultMode: 288}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sweep-worker
spec:
  replicas: 4
  selector:
    matchLabels:
      app: sweep-worker
  template:
    metadata:
      labels:
        app: sweep-worker
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
      containers:
        # It restarts its own worker processes, so it needs no probe.
        - name: worker
          image: clique-sweep
          imagePullPolicy: IfNotPresent
          args: [worker, "tls://sweep:8786", --workers, "1", --memory, 4GB]
          env:
            - name: SWEEP_TLS
              value: /tls
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: sweep-tls, defaultMode: 288}
